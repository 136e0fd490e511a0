"""One module for each group of operators. Long ones derive from `job.Job`."""
