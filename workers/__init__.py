"""Dask: the cluster, the task that solves one block of members, and the dispatcher."""
