#!/bin/sh
# The `sunhelm` command. Run as the service's user, it finds the service's log and cache.
if [ "$(id -un)" = sunhelm ]; then
    export XDG_DATA_HOME=/var/lib XDG_STATE_HOME=/var/lib XDG_CACHE_HOME=/var/cache
fi
exec /opt/sunhelm/current/bin/sunhelm "$@"
