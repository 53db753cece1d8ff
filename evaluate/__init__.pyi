from .parallel import cluster as cluster
