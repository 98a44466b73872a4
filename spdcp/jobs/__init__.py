"""Running many subjects: the batch, its workers, their cores, and SLURM."""
