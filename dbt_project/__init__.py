"""The dbt project: staging, intermediate and mart models."""
