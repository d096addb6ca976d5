import { expect } from 'chai';
import { Column, Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { ID_MODES } from './support';

@Entity('animals')
class Animal {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Note) pinned!: any;
}

@Entity('plants')
class Plant {
  @PrimaryGeneratedColumn('uuid') id!: string;
}

@Entity('plots')
class Plot {
  @PrimaryColumn('int') x!: number;
  @PrimaryColumn('int') y!: number;
}

@Entity('notes')
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) subjectType!: string;
  @Column('int', { nullable: true }) subjectId!: number;
  @Column('varchar', { nullable: true }) seen_near_type!: string;
  @Column('varchar', { nullable: true }) seen_near_id!: string;
}

onEachEngine('polymorphic links', (engine) => {
  const project = useProject(engine, [Animal, Plant, Plot, Note]);
  const scoped = (note: string, options = {}) =>
    project.scoped(
      {
        'animals.yml': 'george:\nvain: { pinned: first }\nseven: { id: 7 }',
        'plants.yml': 'fern:',
        'plots.yml': 'corner: { x: 0, y: 0 }',
        'notes.yml': `first:\n  ${note.replaceAll('; ', '\n  ')}`,
      },
      options,
    );
  const only = async (table: string) => {
    const rows = await project.query(`SELECT * FROM "${table}"`);
    expect(rows).to.have.length(1);
    return rows[0];
  };

  for (const ids of ID_MODES) {
    it(`load their fixtures and fill the type and the id, with ${ids} ids`, async () => {
      const note = await (
        await scoped('subject: george (Animal); seenNear: :fern (Plant)', { ids })
      ).load('note__first');
      const wanted = {
        subjectType: 'Animal',
        subjectId: (await only('animals')).id,
        seen_near_type: 'Plant',
        seen_near_id: (await only('plants')).id,
      };
      expect(await only('notes')).to.include(wanted);
      expect(note).to.include(wanted);
    });

    it(`close a cycle, and put an integer key in a text column, with ${ids} ids`, async () => {
      await (await scoped('subject: vain (Animal); seen_near: vain (animal)', { ids })).load('animal__vain');
      const [animal, note] = [await only('animals'), await only('notes')];
      expect(note).to.include({
        id: animal.pinnedId,
        subjectId: animal.id,
        seen_near_id: String(animal.id),
        seen_near_type: 'animal',
      });
    });
  }

  it('are NULL in both columns for null', async () => {
    await (await scoped('subject: ~')).load('note__first');
    expect(await only('notes')).to.include({ subjectType: null, subjectId: null });
  });

  it('may repeat their own columns', async () => {
    await (await scoped('subject: seven (Animal); subjectId: 7; subjectType: Animal')).load('note__first');
    expect(await only('notes')).to.include({ subjectType: 'Animal', subjectId: 7 });
  });

  for (const [note, code, words] of [
    ['subject: george', 'INVALID_REFERENCE', 'george (EntityName)'],
    ['subject: george (Animl)', 'UNKNOWN_ENTITY', 'animal'],
    ['subject: georg (Animal)', 'UNKNOWN_FIXTURE', '"george"'],
    ['subject: corner (Plot)', 'INVALID_REFERENCE', 'composite key'],
    ['subject: fern (Plant)', 'INVALID_REFERENCE', 'subjectId'],
    ['subject: seven (Animal); subjectId: 8', 'CONFLICT', 'notes.yml:3'],
    ['subject: seven (Animal); subjectType: Plant', 'CONFLICT', 'notes.yml:3'],
  ] as const) {
    it(`refuse "${note}"`, async () => {
      expect((await failureOf((await scoped(note)).load('note__first'), code)).message).to.include(words);
    });
  }
});
