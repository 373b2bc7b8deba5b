"""`mpc-cbf record`: the node that listens, and the bag that it writes."""
