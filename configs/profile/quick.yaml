# Every scenario, with few replicates. An explicit reps=N lifts the cap.
max_reps: 250
