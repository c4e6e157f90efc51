"""Copy a full run of `paper` or `accuracy` into the docs."""

from ripe_grn.experiments.document import main, update

__all__ = ["main", "update"]

if __name__ == "__main__":
    main()
