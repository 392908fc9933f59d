gasledger run
gasledger jobs
