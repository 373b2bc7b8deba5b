"""The `mpc-cbf` command: races, experiments, campaigns, reports and benchmarks."""
