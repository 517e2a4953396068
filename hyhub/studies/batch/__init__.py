"""Many solves of a study: run here, in child processes or on a cluster, and resumed after a kill."""
