# What one kind of work costs on one aircraft. A payload of n bytes takes one worker fixed_s + n * per_byte_s.

string kind                   # a name from service.kinds, or empty for service.function
uint64 samples                # tasks that this agent has measured
float64 fixed_s               # s
float64 per_byte_s            # s for each byte of payload
float64 spread                # standard deviation of measured over estimated time
float64 cpu_ratio             # CPU seconds for each second of that time; above 1 with several threads
float64 payload_bytes         # the mean of recent payloads
float64 output_bytes          # the mean of recent outputs
