"""Several machines: results on Redis, and long jobs on Celery. Used with `REDIS_URL` set."""
