# A fixed list of machines on a private network. Each needs SSH, rsync, a package index in reach, and
# the same Python, 3.11 or later, with venv.
# Put in your addresses and user, then run `ray up ssh.yaml` from the folder that has
# flowfront-dist. Starting ends any other Ray that this user runs on them.
cluster_name: flowfront
auth_mode: token
min_workers: 2  # both: the number of worker_ips
max_workers: 2
upscaling_speed: 1.0
idle_timeout_minutes: 5

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: REPLACE
  ssh_private_key: ~/.ssh/flowfront  # it is copied to the head, so make one for this alone

file_mounts:
  ~/flowfront-dist: flowfront-dist  # this Flowfront, as `flowfront init` packed it
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: []
rsync_filter: []

docker: {}
initialization_commands: []
setup_commands:
  - python3 -m venv ~/flowfront-venv
  - >-
    cd ~/flowfront-dist && wheel=$(echo flowfront-*.whl) &&
    ~/flowfront-venv/bin/pip install -c constraints.txt "./$wheel[exact]" &&
    ~/flowfront-venv/bin/pip install --force-reinstall --no-deps "./$wheel"
  - grep -q flowfront-venv ~/.bashrc || echo 'source ~/flowfront-venv/bin/activate' >> ~/.bashrc
head_setup_commands: []
worker_setup_commands: []

# Left to itself, Ray counts hardware threads, and two runs would share each core. The head keeps
# one core for the driver. Ray's newer autoscaler would count the head as one of the workers.
head_start_ray_commands:
  - ~/flowfront-venv/bin/ray stop
  - >-
    source ~/flowfront-venv/bin/activate &&
    RAY_worker_niceness=0 RAY_enable_metrics_collection=0 RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --dashboard-host=127.0.0.1 --disable-usage-stats
    --num-cpus=$(python -c 'import psutil; print(psutil.cpu_count(logical=False) - 1)')
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/flowfront-venv/bin/ray stop
  - >-
    source ~/flowfront-venv/bin/activate &&
    RAY_worker_niceness=0 RAY_enable_metrics_collection=0
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
    --num-cpus=$(python -c 'import psutil; print(psutil.cpu_count(logical=False))')
