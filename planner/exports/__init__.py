"""Files for crews and their tools, each made from the plan alone."""
