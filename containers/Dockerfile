# From the checkout's root: make images, or docker build -f containers/Dockerfile -t iswec-fem .
ARG BASE=dolfinx/dolfinx:v0.11.0
FROM $BASE

COPY pyproject.toml README.md LICENSE /opt/iswec-source/
COPY containers/install.sh /opt/iswec-source/containers/
COPY scripts/make_env.sh /opt/iswec-source/scripts/
COPY requirements /opt/iswec-source/requirements
COPY forms /opt/iswec-source/forms
COPY iswec_fem /opt/iswec-source/iswec_fem
RUN sh /opt/iswec-source/containers/install.sh /opt/iswec

ENV PATH=/opt/iswec/bin:$PATH OMP_NUM_THREADS=1
WORKDIR /data
CMD ["iswec", "--help"]
