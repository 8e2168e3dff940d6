# One Postgres, with no replica or backup. With a managed one, leave this out and change
# DATABASE_URL in coordinator.yaml.
apiVersion: v1
kind: Service
metadata:
  name: backreach-postgres
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: postgres }
  ports:
    - { name: postgres, port: 5432 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: backreach-postgres
spec:
  serviceName: backreach-postgres
  selector:
    matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: postgres }
  template:
    metadata:
      labels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: postgres }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: postgres
          image: postgres:15-bookworm
          args: [-c, shared_buffers=1GB, -c, max_wal_size=4GB]
          envFrom:
            - secretRef: { name: backreach-postgres }
          env:
            - { name: POSTGRES_USER, value: backreach }
            - { name: PGDATA, value: /var/lib/postgresql/data/cluster }
          ports:
            - { name: postgres, containerPort: 5432 }
          readinessProbe:
            exec:
              command: [pg_isready, --host, 127.0.0.1, --username, backreach]
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
            - { name: shared-memory, mountPath: /dev/shm }
      volumes:
        - name: shared-memory
          emptyDir: { medium: Memory, sizeLimit: 1Gi }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 50Gi }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: backreach-postgres
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: postgres }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: coordinator }
      ports:
        - port: 5432
