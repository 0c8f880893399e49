"""What a job is: its parameters, id and result row; batches, and the pools that run them."""
