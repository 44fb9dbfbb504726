"""Running generated C: one pass, or many tasks on lanes, threads and executors."""
