# A job array of shards, then a job that merges them. Null leaves a value to the cluster.
name: slurm
shards: 10
cores: 1        # per shard
time: 60        # minutes, or Slurm's [days-]hours:minutes:seconds
memory: 2G      # per shard
partition: null
account: null
setup: []       # shell lines to run first, such as "module load python"
sbatch: {}      # further options, such as {qos: long}
