"""The `kenshin` or `celery` command, with batches so small that a dozen contracts make four."""

import sys

import django

import config  # noqa: F401

BATCH_SIZE = 3

if __name__ == "__main__":
    django.setup()
    from billing.management.commands import run_billing
    from billing.runs import month_end

    month_end.BATCH_SIZE = BATCH_SIZE
    if sys.argv[1] == "celery":
        from celery.__main__ import main

        del sys.argv[0]
    else:
        from config.cli import main

        run_billing._PATIENCE_SECONDS = int(sys.argv.pop(1))
    main()
