"""The Celery worker: it runs jobs under a lease, and puts right what a crash leaves behind."""
