"""From each replicate's results to performance measures with their Monte Carlo errors."""

__all__: list[str] = []
