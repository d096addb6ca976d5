import { createFixtures } from '../../src';
import { dataSource } from './data-source';
import { Employee } from './entities';

async function main(): Promise<void> {
  const { load, isolate, close } = createFixtures({ dataSource, path: 'fixtures', verbose: 2 });
  await isolate(async () => {
    console.dir(await load<Employee>('employee__jeremy'), { depth: 3 });
    console.log('Employees inside the scope:', await dataSource.manager.count(Employee));
  });
  console.log('Employees after the rollback:', await dataSource.manager.count(Employee));
  await close();
}

void main();
