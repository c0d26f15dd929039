FROM python:3.13-slim

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt "/source[s3]" \
    && rm -r /source \
    && useradd --create-home --uid 10001 vadose \
    && install -d -o vadose -g vadose /data /cache

USER vadose
WORKDIR /data
ENV VADOSE_DATA=/data VADOSE_CACHE=/cache OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
EXPOSE 8000
CMD ["vadose", "serve", "--host", "0.0.0.0"]
