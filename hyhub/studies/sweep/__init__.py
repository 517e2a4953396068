"""One case, solved for many values of its inputs."""
