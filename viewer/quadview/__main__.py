"""Where the program starts."""

import gc
import os


def start() -> None:
    # Imports make many lasting objects and no garbage; collecting meanwhile slows the start.
    gc.set_threshold(200_000)
    # Our matrices are small, and OpenBLAS's threads spin on every core after each product.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from quadview.cli.main import main

    main()


if __name__ == "__main__":
    start()
