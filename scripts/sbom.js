// Lists the bundled packages in CycloneDX, since npm's audit sees only the installed ones.

function componentOf({ name, version, license }, type) {
  const purl = `pkg:npm/${name.replace('@', '%40')}@${version}`;
  return { type, 'bom-ref': purl, name, version, purl, licenses: [{ license: { id: license } }] };
}

/** It has no time and no serial number, so that two builds of one commit are equal. */
export function softwareBillOfMaterials(manifest, packages) {
  return {
    $schema: 'http://cyclonedx.org/schema/bom-1.6.schema.json',
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: { component: componentOf(manifest, 'application') },
    components: packages.map((each) => componentOf(each, 'library')),
  };
}
