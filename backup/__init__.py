"""`kenshin backup` and `kenshin restore`: the database and the stored files in one archive, for either database."""
