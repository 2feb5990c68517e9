"""Contract power from equipment. Articles are those of 東北電力's 電気供給実施要綱 臨時電力A."""
