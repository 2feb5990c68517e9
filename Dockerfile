FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-morisawa-bizud-gothic fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home kenshin \
    && install -d -o kenshin -g kenshin -m 700 /data

# The dependencies come first, so that a change to the source does not install them again.
COPY requirements /src/requirements
RUN pip install --no-cache-dir -r /src/requirements/base.txt
COPY . /src
RUN pip install --no-cache-dir -c /src/requirements/dev.txt "/src[s3]"

ENV KENSHIN_DATA_DIR=/data PYTHONUNBUFFERED=1
USER kenshin
WORKDIR /data
# The build fails if a font or a library is missing. The check makes a secret key, which must not stay in the image.
RUN KENSHIN_DATA_DIR=/tmp/check kenshin check --fail-level WARNING && rm -r /tmp/check

EXPOSE 8000
CMD ["kenshin", "serve", "--host", "0.0.0.0"]
