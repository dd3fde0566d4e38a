import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, type Mounted, suiteSandbox, until } from '../support/mount.ts';

const MORE = `
configs:
  - {type: Field, key: project, dataType: relation, range: [Project], onDelete: cascade}
  - {type: Field, key: sponsor, dataType: relation, range: [Client]}
  - {type: Field, key: budget, dataType: decimal}
  - {type: Type, key: Project, fields: [{title: {required: true}}]}
  - {type: Type, key: Grant, fields: [title, {budget: {required: true}}, {sponsor: {required: true}}]}
  - {type: Type, key: Step, fields: [title, project]}
  - {type: Navigation, key: projects, path: "projects/{key}/", where: {type: Project}}
  - {type: Navigation, key: plans, path: "plans/{key}", where: {type: Project}}
  - {type: Navigation, key: grants, path: "grants/{key}/", where: {type: Grant}}
  - {type: Navigation, key: food, path: "food/{title}", where: {type: Deal, client.industry: food}, view: deal}
  - {type: Navigation, key: ranked, path: ranked, query: {filters: {type: Deal}, orderBy: [client.name, "!stage.$rank"], includes: {title: true}}}
  - {type: Navigation, key: calls, path: "calls/{completedAt|quarter}/{completedAt|week}/{title}", where: {type: Step}}
records:
  - {type: Client, key: patron, name: Patron}
  - {type: Grant, key: aid, budget: 1, sponsor: patron}
  - {type: Project, key: dam, title: Dam}
  - {type: Step, key: dig, title: Dig, project: dam, completedAt: "2027-01-03T23:30:00Z"}
  - {type: Step, key: fill, title: Fill, project: dam, completedAt: "2027-01-04T00:00:00Z"}
  - {type: Step, key: rest, title: Rest, completedAt: "2027-04-01T10:00:00Z"}
`;
const PAGE = '"clients/Harbour Line.md"';

anyDriver((driver) => {
  const box = suiteSandbox();
  let [drive, other]: Mounted[] = [];
  const shows = (script: string, wanted: string) =>
    until(async () => (await other.sh(script)).stdout === wanted, `${script} to give ${wanted}`);
  const save = (path: string, sed: string) => `sed '${sed}' ${path} > ../text; dd if=../text of=${path} status=none`;

  beforeAll(async () => {
    await box().init('crm');
    await box().importYaml(MORE);
    [drive, other] = await Promise.all([box().mount({ driver }), box().mount({ driver })]);
  });

  describe('a total', () => {
    it('follows a deal on its own page and in a report, and no other page is rendered again', async () => {
      expect(await other.run('grep -h Worth clients/{H,O}*; grep sum open-deals.yaml')).toBe(
        'Worth 9,200.30 in all.\nWorth 0.00 in all.\n    sum: 9200.3\n',
      );
      const renders = async () => (await other.status()).counters.renders;
      const before = await renders();
      await box().ok(['set', 'D-1', 'amount=0.1']);
      expect(await other.run('grep -h Worth clients/{H,O}*')).toBe('Worth 8,000.30 in all.\nWorth 0.00 in all.\n');
      expect(await renders()).toBe(before + 1);
      await shows('grep sum open-deals.yaml', '    sum: 8000.3\n');
    });

    it('is patched into a saved text, and cannot be edited', async () => {
      await drive.run(`sed -i 's/(proposal): 0.1/(proposal):   5/' ${PAGE}`);
      expect(await drive.run(`cat ${PAGE}`)).toMatch(/Worth 8,005.20 in all[^]*Audit \(proposal\): {3}5\n/);
      expect((await drive.sh(save(PAGE, 's/8,005.20/1.00/'))).code).not.toBe(0);
      expect(await drive.run('cat clients/*.error; rm clients/*.{error,rejected}')).toMatch(/line: 12\n.*is a total/s);
      expect((await drive.sh(save('open-deals.yaml', 's/count: 2/count: 3/'))).code).not.toBe(0);
      expect(await drive.run('cat *.error; rm *.error *.rejected')).toContain('written from totals');
    });
  });

  describe('a filter or an order through a relation', () => {
    it('follows the related entity on every mount', async () => {
      const look = 'ls food; grep -o "title.*" ranked.yaml';
      expect(await other.run(look)).toBe('Training.md\ntitle: Audit\ntitle: Rollout\ntitle: Training\n');
      await box().ok(['set', 'mill', 'industry=flour', 'name=A Mill']);
      await shows(look, 'title: Training\ntitle: Audit\ntitle: Rollout\n');
      await box().ok(['set', 'mill', 'industry=food']);
      await shows('grep -c Training food/Training.md', '1\n');
    });

    it('takes a contact out of a folder when a meeting is made', async () => {
      expect(await other.list('not-met-for-30-days')).toEqual(['Harbour buyer.md', 'Mill owner.md']);
      await drive.run('entityfs create Meeting title=Lunch "date=$(date +%F)" attendees=buyer');
      await shows('ls not-met-for-30-days; test -e not-met*/Harbour\\ buyer.md || echo gone', 'Mill owner.md\ngone\n');
    });

    it('refuses a move that would not bring the entity into the folder', async () => {
      expect((await drive.sh('mv deals/lead/Rollout.md food/Renamed.md')).code).not.toBe(0);
      expect(await drive.list('deals/lead')).toEqual(['Rollout.md']);
    });
  });

  describe('folders by period', () => {
    it('are listed, looked up and located', async () => {
      expect(await drive.run('cat calls/2027-Q1/2026-W53/Dig.yaml >/dev/null; find calls -type f | sort')).toBe(
        'calls/2027-Q1/2026-W53/Dig.yaml\ncalls/2027-Q1/2027-W01/Fill.yaml\ncalls/2027-Q2/2027-W13/Rest.yaml\n',
      );
      expect(await drive.run('entityfs locate rest')).toContain('calls/2027-Q2/2027-W13/Rest.yaml');
    });

    it('never make up a date', async () => {
      await drive.run('mkdir meetings/2025-04');
      for (const script of ['mv meetings/2025-03/* meetings/2025-04/', 'mv meetings/2025-03 meetings/2025-05'])
        expect((await drive.sh(script)).code, script).not.toBe(0);
      const write = (date: string) =>
        `printf -- '---\\ndate: ${date}\\n---\\n' | dd of=meetings/2025-04/Tour.md status=none`;
      expect((await drive.sh(write('2025-05-01'))).code).not.toBe(0);
      expect(await drive.run('cat meetings/2025-04/*.error')).toContain('from 2025-04-01 to 2025-04-30');
      await drive.run(write('2025-04-30'));
      await drive.run('sed -i s/2025-03-03/2025-04-01/ meetings/2025-03/*');
      await shows('ls meetings/2025-04; ls meetings | grep -c 2025', 'First visit.md\nTour.md\n1\n');
    });
  });

  describe('rules', () => {
    it('hold for a move', async () => {
      expect((await drive.sh('mv deals/lead/Rollout.md deals/won/')).code).not.toBe(0);
      expect((await drive.status()).warnings.join()).toContain('a Deal needs closeDate');
    });

    it('give a new folder its title, or say beside it what it lacks', async () => {
      await drive.run('mkdir projects/bridge');
      expect((await box().query('{key: bridge}'))[0].title).toBe('bridge');
      expect((await drive.sh('mkdir grants/help')).code).not.toBe(0);
      expect(await drive.run('cat grants/help.error')).toMatch(/^help was not made.*a Grant needs/s);
    });

    it('bring back a file whose removal is restricted, and tell of a required field that was cleared', async () => {
      await drive.run(`rm ${PAGE}`);
      await drive.settle();
      expect(await drive.run('cat clients/Harbour*.error; ls clients/H*.md')).toMatch(/still the client of.*Line.md/s);
      await drive.run('rm clients/Patron.md');
      await drive.settle();
      const told = 'Left without a sponsor, which is required: aid.';
      expect((await drive.status()).warnings.join()).toContain(told);
      expect(await box().ok(['log', '--limit', '1'])).toContain(told);
    });

    it('take along what cascades, to the trash and back', async () => {
      const steps = async () => (await box().query('{type: Step}')).map(({ key, project }) => `${key} ${project}`);
      const before = await steps();
      await drive.run('mkdir -p .Trash-$UID/files; mv plans/dam.yaml .Trash-$UID/files/');
      await drive.settle();
      expect(await steps()).toEqual(['rest undefined']);
      await drive.run('mv .Trash-$UID/files/dam.yaml plans/');
      expect(await steps()).toEqual(before);
    });

    it('tell what a restore could not bring back', async () => {
      await drive.run('mv calls/2027-Q2/2027-W13/Rest.yaml .Trash-$UID/files/');
      await drive.run('entityfs create Project key=rest title=Other');
      await drive.run('mkdir -p calls/2027-Q2/2027-W13; mv .Trash-$UID/files/Rest.yaml calls/2027-Q2/2027-W13/');
      expect((await drive.status()).warnings.join()).toContain('rest: key: not all of it could be restored');
    });
  });
});
