"""The stages as the workflow runs them: each reads files, calls the package, writes files."""
