from hypothesis import HealthCheck, settings

# Seeded, so a failure repeats; no deadline, since the first call compiles.
settings.register_profile(
    "simkit",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("simkit")
