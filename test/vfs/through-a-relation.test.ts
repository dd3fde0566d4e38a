import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, type Mounted, sandbox, suiteSandbox, until } from '../support/mount.ts';

const ITEMS = `
configs:
  - {type: Navigation, key: who, path: "who/{assignee.name}/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: flat, path: "flat/{assignee.name} - {title}", where: {type: Task}, view: task}
  - type: Navigation
    key: dossiers
    path: dossiers/{key}/
    where: {type: Task}
    children:
      - {path: "for {parent.assignee.name}", view: task}
      - {path: "about/{title}", where: {type: Decision, description: "{parent.assignee.name}"}, view: decision}
  - type: Navigation
    key: mentions
    path: mentions/{key}
    where: {type: Task}
    query: {filters: {type: Decision, description: "{assignee.name}"}, includes: {title: true}}
records:
  - {type: Person, key: p1, name: Design/UX}
  - {type: Person, key: p2, name: Support}
  - {type: Person, key: p3, name: Sales}
  - {type: Person, key: p4, name: Idle}
  - {type: Task, key: draw, title: Draw, assignee: p1}
  - {type: Task, key: sell, title: Sell, assignee: p3}
  - {type: Task, key: call, title: Call, assignee: p2}
  - {type: Decision, title: Old, description: Sales}
  - {type: Decision, title: New, description: Trade}
`;

anyDriver((driver) => {
  const box = suiteSandbox();
  let [drive, other]: Mounted[] = [];
  const assignee = async (title: string) => (await box().query(`{title: ${title}}`))[0].assignee;

  beforeAll(async () => {
    await box().init('team');
    await box().importYaml(ITEMS);
    [drive, other] = await Promise.all([box().mount({ driver }), box().mount({ driver })]);
  });

  describe('a placeholder that goes through a relation', () => {
    it('gives names that are looked up, listed and located', async () => {
      expect(await drive.run('cat who/Design-UX/Draw.md "flat/Design-UX - Draw.md" | grep -c "^# Draw"')).toBe('2\n');
      expect(await drive.list('who')).toEqual(['Design-UX', 'Newcomer', 'Reviewer', 'Sales', 'Support']);
      expect(await drive.run('entityfs locate --all draw')).toContain('who/Design-UX/Draw.md');
      expect((await drive.status()).skipped).toContainEqual({ item: 'who', field: 'assignee.name', count: 2 });
    });

    it('follows the renaming of the target, in paths and filters, on every mount', async () => {
      const look = `ls -d who/{Sales,Trade}/Sell.md flat/*Sell.md dossiers/sell/{for*,about/*} 2>/dev/null
        grep -o 'Old\\|New' mentions/sell.yaml`;
      const shown = async (mount: Mounted) => (await mount.sh(`set +e; ${look}`)).stdout;
      const wanted = (name: string, title: string) =>
        `dossiers/sell/about/${title}.md\ndossiers/sell/for ${name}.md\nflat/${name} - Sell.md\nwho/${name}/Sell.md\n${title}\n`;
      for (const mount of [drive, other]) expect(await shown(mount)).toBe(wanted('Sales', 'Old'));
      await drive.run('mv people/Sales.md people/Trade.md');
      await drive.settle();
      expect(await shown(drive)).toBe(wanted('Trade', 'New'));
      await until(async () => (await shown(other)) === wanted('Trade', 'New'), 'the other mount to follow');
    });

    it('sets the relation by mv and by creation, and never changes the target', async () => {
      await drive.run('mv who/Support/Call.md who/Design-UX/');
      expect(await assignee('Call')).toBe('p1');
      await drive.run('mv "flat/Design-UX - Call.md" "flat/Support - Ring.md"');
      expect(await assignee('Ring')).toBe('p2');
      await drive.run('mkdir who/Idle; mv who/Support/Ring.md who/Idle/; echo Text. > "flat/Design-UX - Made.md"');
      expect([await assignee('Ring'), await assignee('Made')]).toEqual(['p4', 'p1']);
      expect((await drive.sh('mv "flat/Idle - Ring.md" "flat/Nobody - Ring.md"')).code).toBe(1);
      expect(await box().query('{key: [p1, p4]}')).toMatchObject([{ name: 'Design/UX' }, { name: 'Idle' }]);
    });
  });
});

it.each([
  ['requires.title', 'goes through a list'],
  ['partOf.partOf.title', 'not through one relation'],
  ['title.name', 'not through one relation'],
  ['partOf.tags', 'not one plain value'],
])('{%s} is refused', async (inner, cause) => {
  const box = sandbox();
  await box.init();
  const item = `configs: [{type: Navigation, key: a, path: "a/{${inner}}", where: {type: Task}}]`;
  await expect(box.importYaml(item)).rejects.toThrow(cause);
});
