"""Where work runs: in this process, in local workers, on Dask's workers or in Slurm's jobs."""
