# A Ray cluster for treepack on machines that you already have. From this folder:
#
#   ray get-auth-token --generate    # once; it writes ~/.ray/auth_token
#   ray up cluster.yaml
#
# Edit the lines marked EDIT. Each machine needs SSH, rsync, pgrep and the same Python, 3.11 or
# later. docs/guides/launcher.md has the rest.
cluster_name: treepack

provider:
  type: local
  head_ip: 192.0.2.10  # EDIT: the head, by an address that the workers can reach
  worker_ips: [192.0.2.11, 192.0.2.12]  # EDIT: all other machines

auth:
  ssh_user: ubuntu  # EDIT: your account on every machine
  ssh_private_key: ~/.ssh/treepack  # EDIT: a key for that account; the head gets a copy

auth_mode: token

# Ray warns about mounts of single files, which matters only with Docker.
file_mounts:
  ~/.ray/auth_token: ~/.ray/auth_token
  ~/treepack-source/pyproject.toml: ./pyproject.toml
  ~/treepack-source/README.md: ./README.md
  ~/treepack-source/actors: ./actors
  ~/treepack-source/api: ./api
  ~/treepack-source/coordinator: ./coordinator
  ~/treepack-source/core: ./core

rsync_exclude: ["**/__pycache__"]

setup_commands:
  - chmod 600 ~/.ray/auth_token
  - test -x ~/treepack-env/bin/pip || python3 -m venv ~/treepack-env
  - rm -rf ~/treepack-source/build

head_setup_commands:
  - ~/treepack-env/bin/pip install ~/treepack-source
  - >-
    ~/treepack-env/bin/pip install "ray[default]"
    || echo "going on without the dashboard and without ray job submit"
  # A worker can join only with the head's version of Ray. The note of it lies in a mounted folder,
  # so the head sends it to the workers, and sets them up again when it changes.
  - >-
    ~/treepack-env/bin/python -c 'from importlib.metadata import version;
    print("ray==" + version("ray"))' > ~/treepack-source/coordinator/ray-version.txt
  # `ray down` runs a bare `ray stop` here. At the end of PATH, the folder hides no other program.
  - |
    line='export PATH="$PATH:$HOME/treepack-env/bin"'
    grep -qsxF "$line" ~/.bashrc || printf '\n%s\n' "$line" >> ~/.bashrc
  - ~/treepack-env/bin/treepack compile

worker_setup_commands:
  - >-
    ~/treepack-env/bin/pip install ~/treepack-source
    --constraint ~/treepack-source/coordinator/ray-version.txt
  - ~/treepack-env/bin/treepack compile

# Each node states its address, since Ray's own guess needs a route to the internet.
# The dashboard listens on the head's loopback: `ray dashboard cluster.yaml` tunnels to it.
# Version 2 of the autoscaler would count the head as a worker, and so start one too few.
head_start_ray_commands:
  - ~/treepack-env/bin/ray stop
  - |
    cores=  # EDIT if you like: the cores that the head offers; 0 keeps the actors off it
    source ~/treepack-env/bin/activate &&
    address=$(python -c 'import socket, sys, yaml
    print(socket.gethostbyname(yaml.safe_load(sys.stdin)["provider"]["head_ip"]))
    ' < ~/ray_bootstrap_config.yaml) &&
    RAY_AUTH_MODE=token RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ \
      ray start --head --node-ip-address=$address --port=6379 --dashboard-host=127.0.0.1 \
      --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml \
      ${cores:+--num-cpus=$cores}

# `ray down` reaches only the head. A worker's raylet ends 20 s after the head, but leaves Ray's
# other processes running, so the loop then ends the process group that this command began.
worker_start_ray_commands:
  - ~/treepack-env/bin/ray stop
  - |
    source ~/treepack-env/bin/activate &&
    address=$(python -c 'import socket, sys; route = socket.socket(type=socket.SOCK_DGRAM)
    route.connect((sys.argv[1], 6379)); print(route.getsockname()[0])' $RAY_HEAD_IP) &&
    RAY_AUTH_MODE=token RAY_gcs_rpc_server_reconnect_timeout_s=20 \
      ray start --address=$RAY_HEAD_IP:6379 --node-ip-address=$address &&
    { (while pgrep -g 0 -x raylet; do sleep 1; done; kill -KILL 0) < /dev/null &> /dev/null & }
