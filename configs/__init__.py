"""Hydra configs: the bundled studies, profiles and executors."""
