"""From YAML, Hydra and overrides to a validated study."""
