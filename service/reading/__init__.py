"""One reader for tables as people have them: weather, members, observations and samples."""
