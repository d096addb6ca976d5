import { DataSource } from 'typeorm';
import { entities } from './entities';

export const dataSource = new DataSource({ type: 'sqljs', entities, synchronize: true });
