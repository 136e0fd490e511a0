"""Many shots at once, here or on a cluster. `batch.running.run_batch` is the way in."""
