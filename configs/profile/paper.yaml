# Each study runs the replicates that it asks for.
max_reps: null
