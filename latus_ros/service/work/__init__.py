"""Real work: worker processes, their queue, what each kind costs, and the division of tasks."""
