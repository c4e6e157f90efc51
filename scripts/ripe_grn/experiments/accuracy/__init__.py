"""Every method on every case of docs/accuracy.md."""
