"""What a study is: the scenario, its input files, sampling, the models, the result store and statistics."""
