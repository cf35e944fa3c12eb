# An autoscaling cluster on AWS with spot workers. Fill in the two values marked REPLACE; the
# manual's page on clusters says how to find them. Then give this file to `ray up`, in the folder
# that has flowfront-dist. `flowfront init aws` writes that folder, and in a checkout `make dist`.
cluster_name: flowfront
auth_mode: token
max_workers: 20
upscaling_speed: 2.0
idle_timeout_minutes: 2

provider:
  type: aws
  region: us-east-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    # It runs the driver and no solver, so that nothing competes with a timed run.
    resources: {CPU: 0}
    max_workers: 0
    node_config:
      InstanceType: m7a.xlarge
      ImageId: &image ami-REPLACE  # Ubuntu 24.04 for x86-64, in this region
      # Given none, Ray would make a group that opens SSH to the world.
      SecurityGroupIds: &groups [sg-REPLACE]
      MetadataOptions: {HttpTokens: required}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 100, VolumeType: gp3}}
  spot:
    # One type, so that seconds mean the same everywhere. Each of its CPUs is a whole core.
    resources: {CPU: 16}
    min_workers: 0
    max_workers: 20
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      ImageId: *image
      SecurityGroupIds: *groups
      MetadataOptions: {HttpTokens: required}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 30, VolumeType: gp3}}

file_mounts:
  ~/flowfront-dist: flowfront-dist  # the Flowfront that the nodes install
cluster_synced_files: []
file_mounts_sync_continuously: false
rsync_exclude: []
rsync_filter: []

docker: {}
initialization_commands: []
setup_commands:
  - cloud-init status --wait || true
  - sudo apt-get -o DPkg::Lock::Timeout=600 update
  - sudo apt-get -o DPkg::Lock::Timeout=600 install -y python3-venv
  - python3 -m venv ~/flowfront-venv
  - >-
    cd ~/flowfront-dist && wheel=$(echo flowfront-*.whl) &&
    ~/flowfront-venv/bin/pip install -c constraints.txt "./$wheel[exact]" &&
    ~/flowfront-venv/bin/pip install --force-reinstall --no-deps "./$wheel"
  - grep -q flowfront-venv ~/.bashrc || echo 'source ~/flowfront-venv/bin/activate' >> ~/.bashrc
head_setup_commands:
  - ~/flowfront-venv/bin/pip install boto3
worker_setup_commands: []

head_start_ray_commands:
  - ~/flowfront-venv/bin/ray stop
  - >-
    source ~/flowfront-venv/bin/activate && ulimit -n 65536 &&
    RAY_worker_niceness=0 RAY_enable_metrics_collection=0
    ray start --head --port=6379 --num-cpus=0 --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ~/flowfront-venv/bin/ray stop
  - >-
    source ~/flowfront-venv/bin/activate && ulimit -n 65536 &&
    RAY_worker_niceness=0 RAY_enable_metrics_collection=0
    ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
