"""Numbers, metrics, instances, turns and the offline optimum."""
