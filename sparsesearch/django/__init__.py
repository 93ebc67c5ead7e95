"""A reusable Django app that keeps search indexes in step with the database."""
