# One machine, one process for each GPU:
#   accelerate launch --config_file configs/accelerate.yaml --num_processes 4 -m beatedit_hf.cli train ...
compute_environment: LOCAL_MACHINE
distributed_type: MULTI_GPU
gpu_ids: all
num_machines: 1
machine_rank: 0
num_processes: 2
main_process_ip: 127.0.0.1
main_process_port: 29500
mixed_precision: "no"  # the recipe or --precision decides
use_cpu: false
