"""The published method: orderings, a lasso DAG per ordering, and their consensus."""
