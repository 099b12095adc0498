# What an agent needs to know of a Share to serve it by priority and deadline.

string kind                   # a name from service.kinds, or empty
float64 left_s                # s from the batch's stamp until the task's deadline
