FROM python:3.12.11-slim-bookworm
COPY pyproject.toml README.md LICENSE* /source/
COPY deploy/build_hook.py /source/deploy/
COPY station /source/station
COPY gateway /source/gateway
COPY heliogate /source/heliogate
RUN pip install --no-cache-dir /source
COPY deploy/server/bridge/bridge.toml /etc/heliogate/station.toml
# COPY keeps the modes of a clone that was made under umask 077.
RUN chmod -R a+rX /etc/heliogate
USER nobody
CMD ["heliogate", "bridge"]
