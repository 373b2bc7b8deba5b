"""What `mpc-cbf launch` needs to run the nodes: their processes, and a log of what they do."""
