"""`ripe init`: look at the user's files, guess their roles, and write a project."""
