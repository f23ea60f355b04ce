# The workers of a running Dask scheduler. They need simkit, but no shared disk.
name: dask
address: null  # such as tcp://scheduler:8786
