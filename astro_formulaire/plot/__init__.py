"""Pictures. Each function takes and returns matplotlib axes."""

__all__: list[str] = []
