"""From checked data to a result: inference, bootstrap and evaluation."""
