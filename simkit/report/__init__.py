"""From cubes and data sets to tables, figures and comparisons with printed values."""

__all__: list[str] = []
