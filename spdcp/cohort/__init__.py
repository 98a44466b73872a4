"""Many runs: their list, the workers, the output folder, the cohort's tables, and SLURM."""
