"""Sphinx settings. The build needs no network."""

from sphinx_astropy.conf.v1 import *  # noqa: F403

import astro_formulaire

project = "astro-formulaire"
author = "the astro-formulaire developers"
copyright = f"2026, {author}"
version = release = astro_formulaire.__version__

intersphinx_mapping = {}
exclude_patterns = ["_build"]
default_role = "obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_xref_param_type = False

html_title = f"{project} {release}"
html_theme = "alabaster"
html_theme_path = []
html_favicon = None
html_theme_options = {"page_width": "1200px", "body_max_width": "none", "fixed_sidebar": False}
html_sidebars = {"**": ["about.html", "searchfield.html", "navigation.html"]}

# Names in every page are looked up in the package.
rst_prolog = ".. currentmodule:: astro_formulaire\n"
