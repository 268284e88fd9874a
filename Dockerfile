FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY core core
COPY fairwheel fairwheel
COPY migrations migrations
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --system --uid 10001 --no-create-home fairwheel \
    && install --directory --owner fairwheel --mode 700 /data

USER 10001
WORKDIR /data
ENV FAIRWHEEL_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000

HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
CMD ["fairwheel", "serve", "--host", "0.0.0.0", "--port", "8000"]
