# A job array of shards, then a job that merges them. Null leaves a value to sbatch and the cluster.
name: slurm
shards: 10
cores: 1        # per shard
time: auto      # minutes, or [days-]hours:minutes:seconds; auto is SBATCH_TIMELIMIT, or else 60
memory: auto    # per shard, such as 4G; auto is what an SBATCH_MEM_* variable says, or else 2G
partition: null
account: null
setup: []       # shell lines to run first, such as "module load python"
sbatch: {}      # further options by their long names, such as {qos: long}; they beat the keys above
