"""Planning and running a study's blocks."""

__all__: list[str] = []
