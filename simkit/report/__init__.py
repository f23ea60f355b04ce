"""From a cube to tables, figures and pages."""

__all__: list[str] = []
