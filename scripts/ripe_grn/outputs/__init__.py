"""What a user reads: tables, the record of the run and the report."""
