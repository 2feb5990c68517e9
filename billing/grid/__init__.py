"""The grid company's messages: confirmed use, which is billed, and provisional values, which are only shown."""
