"""The ``formulaire`` command. Private."""
