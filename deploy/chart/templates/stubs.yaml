{{- range $kind := list "mappings" "files" }}
{{- if not (get $.Values (print $kind "ConfigMap")) }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "mockctl.name" $ }}-{{ $kind }}
  labels: {{- include "mockctl.labels" (list $ "mock") | nindent 4 }}
data:
  {{- range $name, $content := get $.Values $kind }}
  {{ $name | quote }}: {{ ternary $content (toJson $content) (kindIs "string" $content) | quote }}
  {{- end }}
{{- end }}
{{- end }}
