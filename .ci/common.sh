# Shared by the scripts in this folder.
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE # it would speak for another environment's wheels
unset PYTHONDONTWRITEBYTECODE       # modules are compiled on first use, not by pip
export OPENBLAS_NUM_THREADS=1 PIP_DISABLE_PIP_VERSION_CHECK=1

step() { printf '\n=== %s (at %d s)\n' "$1" "$SECONDS"; }

# DDS reaches for every network that it finds, so give it loopback alone where that is allowed.
# Its shared memory is private too, so that two runs side by side cannot meet there.
isolated() {
    if unshare --net --mount true 2>/dev/null; then
        unshare --net --mount \
            sh -c 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"' sh "$@"
    else
        "$@"
    fi
}
