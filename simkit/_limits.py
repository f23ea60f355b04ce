"""The limits that are checked before any work starts. All lie well above real use."""

MAX_STUDIES = 10_000
MAX_STUDIES_VN = 2_000  # its p-value needs a k × k matrix
MAX_COEFFICIENTS = 50
MAX_OUTCOMES = 10
MAX_MAGNITUDE = 1e40  # of data, and of 1/variance: the kernels form their sixth powers
MAX_SCENARIOS = 100_000
MAX_REPS = 1_000_000_000
MAX_SHARDS = 10_000
MAX_KEPT_RESULTS = 20_000_000  # scenarios × estimators × outcomes × reps
MAX_FILE_BYTES = 20_000_000
MAX_CONFIG_VALUES = 1_000_000  # with aliases written out
MAX_CONFIG_DEPTH = 20
MAX_CONFIG_FILES = 100  # reached through defaults lists
MAX_INTERPOLATIONS = 1_000
MAX_INTERPOLATED = 100_000  # the values and characters that all of them give
