"""The engine: from a config to a cube, with seeding, checkpoints and executors."""

__all__: list[str] = []
